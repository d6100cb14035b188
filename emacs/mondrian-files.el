;;; mondrian-files.el --- Export, paint and import Mondrian  -*- lexical-binding: t; -*-

;; SPDX-License-Identifier: MIT

;;; Commentary:

;; The commands that run the program once, with no server.

;;; Code:

(require 'mondrian-program)
(require 'mondrian-source)

(declare-function mondrian-mode "mondrian")

(defun mondrian--convert (arguments file &optional then)
  "Have the program, run with ARGUMENTS, make FILE from this buffer.
If it does, call THEN.  Either way, say how it went."
  (let ((directory (mondrian--directory)))
    (mondrian--run
     `(,@arguments ,(concat "--stdin-name=" (or (mondrian--path) (buffer-name))) "-o" ,file "-")
     (lambda (success _output errors)
       (let ((lines (mapcar (apply-partially #'string-remove-prefix directory)
                            (split-string errors "\n" t))))
         (if (not success)
             (mondrian--say "%s" (string-remove-prefix "mondrian: " (car (last lines))))
           (when then (funcall then))
           (mondrian--say "wrote %s%s%s" (abbreviate-file-name file)
                          (if lines (concat "\n" (car lines)) "")
                          (if (cdr lines) (format " (and %d more)" (length (cdr lines))) "")))))
     (mondrian--text))))

(defun mondrian-export (file)
  "Write this buffer to FILE: MIDI if that ends in .mid, sound if in .wav."
  (interactive (list (mondrian--read-new-file "Export as .mid or .wav" ".mid")))
  (let ((file (mondrian--local-file file))
        (command (pcase (downcase (or (file-name-extension file) ""))
                   ((or "mid" "midi") "compile")
                   ("wav" "render")
                   (_ (user-error "The name must end in .mid or .wav")))))
    (mondrian--say "writing %s..." (abbreviate-file-name file))
    (mondrian--convert (list command) file)))

(defvar mondrian--picture nil
  "The temporary file that `mondrian-paint' draws in, or nil.")

(defun mondrian--delete-picture ()
  "Delete the file of `mondrian-paint'."
  (delete-file mondrian--picture))

(defun mondrian--show-picture ()
  "Show the picture: here, else on the desktop, if there is one."
  (let ((opener (if (eq system-type 'darwin)
                    (executable-find "open")
                  (and (or (getenv "DISPLAY") (getenv "WAYLAND_DISPLAY"))
                       (executable-find "xdg-open")))))
    (cond ((and (display-images-p) (image-type-available-p 'svg))
           (with-current-buffer (get-buffer-create "*Mondrian painting*")
             (let ((inhibit-read-only t))
               (fundamental-mode)
               (erase-buffer)
               (insert-file-contents mondrian--picture))
             (display-buffer (current-buffer))
             (image-mode)))
          (opener (call-process opener nil 0 nil mondrian--picture)))))

(defun mondrian-paint (&optional roll)
  "Show this buffer as a painting; with a prefix argument ROLL, as a piano roll."
  (interactive "P")
  (unless mondrian--picture
    (setq mondrian--picture (make-temp-file "mondrian-" nil ".svg"))
    (add-hook 'kill-emacs-hook #'mondrian--delete-picture))
  (mondrian--convert (if roll '("paint" "--roll") '("paint"))
                     mondrian--picture #'mondrian--show-picture))

(defun mondrian--open-output (arguments name directory)
  "Show what the program prints for ARGUMENTS in a new buffer, NAME.
Its includes are looked for in DIRECTORY."
  (mondrian--run arguments
                 (lambda (success output errors)
                   (when success
                     (with-current-buffer (generate-new-buffer name)
                       (setq default-directory directory)
                       (let ((buffer-undo-list t))
                         (insert output))
                       (goto-char (point-min))
                       (set-buffer-modified-p nil)
                       (pop-to-buffer-same-window (current-buffer))
                       (mondrian-mode)))
                   (unless (string-empty-p errors)
                     (mondrian--say "%s" errors)))))

;;;###autoload
(defun mondrian-import (file)
  "Open the MIDI file FILE as Mondrian text, in a new buffer."
  (interactive "fImport MIDI file: ")
  (let ((file (mondrian--local-file file)))
    (mondrian--open-output (list "import" file) (concat (file-name-base file) ".mon")
                           (file-name-directory file))))

;;;###autoload
(defun mondrian-tutorial ()
  "Open the tutorial, which you play as you read, in a scratch buffer."
  (interactive)
  (let ((name "*Mondrian tutorial*"))
    (if (get-buffer name)
        (pop-to-buffer-same-window name)
      (mondrian--open-output '("tutorial") name (mondrian--directory)))))

(provide 'mondrian-files)
;;; mondrian-files.el ends here
