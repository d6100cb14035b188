;;; mondrian-status.el --- The Mondrian server in the mode line  -*- lexical-binding: t; -*-

;; SPDX-License-Identifier: MIT

;;; Commentary:

;; Keeps the server's status, and shows as much of it as each window has
;; room for.

;;; Code:

(require 'seq)
(require 'mondrian-connection)

(defvar mondrian--status nil
  "The server's latest status, or nil.")

(defvar mondrian--loops-change-hook nil
  "Hook run when the status has other loops, or other things that wait.")

(defun mondrian--update-status (method params)
  "Keep the status, if that is the notification METHOD with PARAMS."
  (when (memq method '(status lost))
    (let* ((old mondrian--status)
           (differs (lambda (key) (not (equal (plist-get old key) (plist-get params key))))))
      (setq mondrian--status params)
      (when (funcall differs :summaries)
        ;; The current buffer would have all its text drawn again too.
        (with-temp-buffer (force-mode-line-update t)))
      (when (seq-some differs '(:loops :waiting))
        (run-hooks 'mondrian--loops-change-hook)))))

(add-hook 'mondrian--notification-functions #'mondrian--update-status)

(defvar mondrian--measuring nil
  "Non-nil while the mode line is being measured.")

(defconst mondrian--status-sign "\ufffc"
  "What stands for the status while the mode line is measured.")

(defconst mondrian--least-room 24
  "How many columns the status needs after the mode's name, to stand there.")

(defun mondrian--fitting-summary (columns)
  "Return the longest summary that fits COLUMNS in its brackets, else the shortest."
  (let ((summaries (plist-get mondrian--status :summaries)))
    (seq-find (lambda (summary) (<= (+ (string-width summary) 2) columns))
              summaries (aref summaries (1- (length summaries))))))

(defun mondrian--choose-summary ()
  "Return (PLACE . SUMMARY) for the selected window.
PLACE is `after-mode' or, in a narrow window, `front'."
  (let* ((line (let ((mondrian--measuring t)) (format-mode-line mode-line-format)))
         (before (substring line 0 (or (string-search mondrian--status-sign line) 0)))
         (room (- (window-body-width) (string-width before))))
    (if (>= room mondrian--least-room)
        (cons 'after-mode (mondrian--fitting-summary room))
      (cons 'front (mondrian--fitting-summary (/ (* 3 (window-body-width)) 4))))))

(defun mondrian--mode-line (place)
  "Return the status for PLACE in the selected window's mode line, or nil."
  (cond (mondrian--measuring (and (eq place 'after-mode) mondrian--status-sign))
        ((length> (plist-get mondrian--status :summaries) 0)
         ;; Measuring is too dear to do for each key.
         (let ((occasion (list mondrian--status (window-body-width) (buffer-name))))
           (unless (equal occasion (car (window-parameter nil 'mondrian--summary)))
             (set-window-parameter nil 'mondrian--summary
                                   (cons occasion (mondrian--choose-summary)))))
         (pcase-let ((`(,_ ,chosen . ,summary) (window-parameter nil 'mondrian--summary)))
           (and (eq place chosen) (concat "[" (string-replace "%" "%%" summary) "]"))))))

(defun mondrian--set-up-mode-line ()
  "Have this buffer's mode line show the status."
  (setq-local mode-line-process '(:eval (mondrian--mode-line 'after-mode))
              mode-line-front-space (list "" '(:eval (mondrian--mode-line 'front))
                                          (default-value 'mode-line-front-space))))

(provide 'mondrian-status)
;;; mondrian-status.el ends here
