;;; ob-mondrian.el --- Play Mondrian blocks in Org  -*- lexical-binding: t; -*-

;; SPDX-License-Identifier: MIT

;;; Commentary:

;; Org Babel's evaluation of a `mondrian' source block plays it.

;;; Code:

(require 'ob-core)
(require 'org-element)
(require 'mondrian)

(defvar org-export-current-backend)

(defun mondrian--block-bounds ()
  "Return the bounds of the text of the block that Org is evaluating, or nil."
  (save-excursion
    (goto-char (or org-babel-current-src-block-location (point)))
    (when (org-babel-where-is-src-block-head)
      (cons (match-beginning 5) (match-end 5)))))

(defun org-babel-execute:mondrian (body _params)
  "Play BODY, the text of a source block, unless Org is exporting."
  (unless (bound-and-true-p org-export-current-backend)
    (let* ((bounds (mondrian--block-bounds))
           (written (and bounds (car bounds) (buffer-substring-no-properties (car bounds) (cdr bounds)))))
      (if (and written (equal (split-string written) (split-string body)))
          ;; Blank lines stand for the text above, so that positions are the Org buffer's own.
          (mondrian--play-or-update
           bounds nil (concat (make-string (1- (line-number-at-pos (car bounds) t)) ?\n) written))
        (mondrian--play-elsewhere body))))
  nil)

(defun mondrian--play-elsewhere (body)
  "Play BODY, which is not what the Org buffer has, from a buffer of its own.
That is so for an inline block, a call, and a block with noweb references."
  (let ((directory default-directory))
    (with-current-buffer (get-buffer-create "*Mondrian block*")
      (mondrian-mode)
      (setq default-directory directory)
      (erase-buffer)
      (insert body)
      (mondrian--play-or-update (mondrian--whole-buffer) nil))))

(provide 'ob-mondrian)
;;; ob-mondrian.el ends here
